"""One period of control for all the joints. The library, the simulator and the nodes run it."""

from collections.abc import Mapping, Sequence

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.model.dynamics import Dynamics
from l1_adaptive_ros.model.errors import ConfigError, InputError
from l1_adaptive_ros.model.estimate import Sample
from l1_adaptive_ros.model.prior import Prior
from l1_adaptive_ros.period.forecast import forecast
from l1_adaptive_ros.period.joints import Commands, JointGroup, of_joint
from l1_adaptive_ros.period.motion import JointMotion
from l1_adaptive_ros.reference.playback import Playback
from l1_adaptive_ros.reference.trajectory import Trajectory
from l1_adaptive_ros.safety.status import Status
from l1_adaptive_ros.safety.supervisor import Supervisor
from l1_adaptive_ros.safety.timing import Tick


class Controller(JointGroup):
    """Each period: `measure`, perhaps give the supervisors new estimates, then `command`."""

    def __init__(
        self,
        loops: Mapping[str, tuple[Prior, Settings]],
        real_time: bool,
        dynamics: Dynamics | None = None,
    ) -> None:
        self.supervisors = [Supervisor(*loop, real_time) for loop in loops.values()]
        self.motion = JointMotion(loops, self.supervisors, dynamics)
        held = [each.source for each in self.supervisors if each.machine.can_hold]
        for source in () if self.motion.arm else held:  # an arm's dynamics cancel the throw
            source.neighbours = [other for other in held if other is not source]
        self._outputs: list[float] = []  # the last ones
        self._frozen = False
        guards = {name: each.guard for name, each in zip(loops, self.supervisors, strict=True)}
        super().__init__(guards, all(settings.stop_together for _, settings in loops.values()))

    # The period.

    def measure(
        self, outputs: Sequence[float], applied: Commands = (), tick: Tick | None = None
    ) -> list[Sample]:
        """Phase 1: take every joint's measurement, and return the samples for the estimators.

        `applied` holds the commands that were heard to act, and `tick` what is known of the time.
        """
        supervisors = self.supervisors
        for supervisor, command in zip(supervisors, applied, strict=False):
            supervisor.applied(command)
        if tick and tick.missing:
            for supervisor in supervisors:
                supervisor.bridge(tick.missing)
                if applied:
                    supervisor.applied(None)
        if len(supervisors) > 1:
            self._share_freeze(list(outputs))
        on_time = tick is None or tick.on_time
        samples = [x.measure(y, on_time) for x, y in zip(supervisors, outputs, strict=True)]
        self.spread_faults()
        return self.motion.annotate(samples)

    def _share_freeze(self, outputs: list[float]) -> None:
        """A driver that repeats its last message freezes the slow joints with the fast ones."""
        repeated, self._outputs = outputs == self._outputs, outputs
        frozen = repeated and any(x.watchdogs.repeat_proves_freeze() for x in self.supervisors)
        if frozen != self._frozen:
            self._frozen = frozen
            for supervisor in self.supervisors:
                supervisor.watchdogs.suspect_freeze(frozen)

    def command(self, ready: bool = True) -> list[float | None]:
        """The rest of the period. None: nothing to send. `ready` allows a takeover."""
        # Phase 2: settle every joint's mode, and advance every plan.
        targets = [supervisor.target for supervisor in self.supervisors]
        planned = [supervisor.plan(ready) for supervisor in self.supervisors]
        # Phase 3: every measurement and every plan is known, and no command has been chosen.
        self.spread_faults()
        self.motion.assist(planned, targets)
        # Phase 4: each law gives its command, which is limited and recorded.
        commands = [supervisor.command() for supervisor in self.supervisors]
        return self.complete(commands) if self.spread_faults() else commands

    def command_always(self) -> list[float]:
        """`command`, for a caller that needs numbers even before the first usable measurement."""
        pairs = zip(self.supervisors, self.command(), strict=True)
        return [each.standing_command() if command is None else command for each, command in pairs]

    def coast(self, now: float) -> list[float | None]:
        """A measurement is overdue. Returns the commands to send meanwhile, where there are any."""
        return [each.coast(each.guard.silence(now)) for each in self.supervisors]

    # Trajectories.

    def prepare(
        self, trajectory: Trajectory, places: Sequence[int] | None = None, begin: float = 0.0
    ) -> Playback:
        """Check a trajectory for the joints at these places, or for all. It moves nothing.

        `begin` is its own time at the next period. Raises InputError, which names the cause.
        """
        places = range(len(self.names)) if places is None else places
        if trajectory.joints != len(places):
            raise InputError(
                f"the trajectory has {trajectory.joints} columns, and needs {len(places)}"
            )
        if begin > trajectory.times[-1]:
            raise InputError("the trajectory's last point is already past")
        sources = [self.supervisors[place].source for place in places]
        playback = Playback(trajectory, sources, sources[0].sample_period, begin)
        for place, source, *ends in zip(places, sources, *playback.preview().extent(), strict=True):
            if refusal := source.refusal(*ends):
                raise InputError(of_joint(self.names[place], refusal))
        return playback

    def forecast(
        self,
        trajectory: Trajectory,
        places: Sequence[int] | None = None,
        begin: float = 0.0,
        scale: float = 1.0,
    ) -> list[float]:
        """`prepare`, and bound those joints' peak errors at this speed scale. It moves nothing."""
        playback = self.prepare(trajectory, places, begin)
        playback.set_scale(scale)
        return forecast(self.motion, playback, list(places or range(len(self.names))))

    def follow(
        self, trajectory: Trajectory, places: Sequence[int] | None = None, begin: float = 0.0
    ) -> Playback:
        """`prepare`, and follow it from the next period. If this raises, the old motion goes on."""
        playback = self.prepare(trajectory, places, begin)
        places = range(len(self.names)) if places is None else places
        for place in places:
            machine = self.supervisors[place].machine
            if machine.fault or not (machine.in_charge and machine.enabled):
                why = machine.fault or "the controller is not in charge, or the drives are off"
                raise InputError(of_joint(self.names[place], f"no trajectory can start: {why}"))
        for column, place in enumerate(places):
            self.supervisors[place].follow(playback, column)
        return playback

    # Modes and settings.

    def stop(self) -> None:
        """Brake every joint and hold it, or send its safe value, until a new command comes."""
        for supervisor in self.supervisors:
            supervisor.stop()

    def enable(self, enabled: bool) -> None:
        """Say whether the drives are on."""
        for supervisor in self.supervisors:
            supervisor.enable(enabled)

    @property
    def at_rest(self) -> bool:
        """Whether a stop has done all the braking that it can."""
        return all(supervisor.at_rest for supervisor in self.supervisors)

    def _activate(self, armed: bool) -> None:
        for supervisor in self.supervisors:
            supervisor.activate()  # which reads `armed` from its settings

    def reset(self) -> str:
        """Clear the faults, unless a model is still falsified."""
        named = zip(self.names, self.supervisors, strict=True)
        for name, supervisor in sorted(named, key=lambda x: x[1].status is not Status.FALSIFIED):
            if refusal := supervisor.reset():
                return of_joint(name, refusal)
        return ""

    def check_retune(self, settings: Sequence[Settings]) -> None:
        """Raises ConfigError unless every joint accepts its new settings. Changes nothing."""
        for name, supervisor, own in zip(self.names, self.supervisors, settings, strict=True):
            try:
                supervisor.check_retune(own)
            except ConfigError as error:
                raise ConfigError(of_joint(name, str(error))) from None

    def retune(self, settings: Sequence[Settings]) -> list[float | None]:
        """Follow settings that `check_retune` has passed. Returns commands to send at once."""
        commands = []
        for supervisor, own in zip(self.supervisors, settings, strict=True):
            supervisor.machine.set_shadow(own.shadow)
            commands.append(supervisor.retune(own))
        return commands
