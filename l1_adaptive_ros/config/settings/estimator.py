"""The parameters of the estimator."""

from dataclasses import dataclass

from l1_adaptive_ros.config.settings.declare import parameter

MAX_WINDOW = 10_000


@dataclass(frozen=True, kw_only=True)
class EstimatorSettings:
    """How the model is learned and verified."""

    method: str = parameter(
        "One-step law: `anchored` starts gently and is free of units; `paper` is the published "
        "algorithm.",
        "anchored",
        choices=("anchored", "paper"),
    )
    accuracy: float = parameter(
        "E, in output units: a smaller excess error causes no update. Use 0.1 to 0.5 of the "
        "sensor's noise for the one-step law, and 0.01 for the smooth.",
        0.0,
        least=0,
    )
    relative_dead_zone: float = parameter(
        "The relative width ρ of the dead zone. Not for `paper`.", 0.02, above=0, most=0.5
    )
    epsilon: float = parameter("`paper`: the fixed dead zone ε.", 0.001, above=0)
    online_epsilon: bool = parameter(
        "`paper`: choose ε on line from `accuracy` and `relative_accuracy`.", False
    )
    relative_accuracy: float = parameter("`paper`: κ of the on-line ε.", 1.1, above=1)
    criterion: str = parameter(
        "`bound` minimises δw/(1−δ). `gain` minimises δ, for a plant with no external disturbance.",
        "bound",
        choices=("bound", "gain"),
    )
    delta_max: float = parameter("δ̄, the greatest perturbation gain.", 0.9, least=0, below=1)
    bound_max: float | None = parameter(
        "J*. Past it, the model is falsified: by the least I under the one-step law, and under "
        "the smooth law by an error that lasts four response times and `validation_samples`.",
        None,
        above=0,
    )
    memory: int = parameter(
        "`paper`: μ, the memory of the perturbations. At most half of `window`.",
        20,
        least=1,
        most=MAX_WINDOW,
    )
    window: int = parameter(
        "μ̄: p is the largest error among this many samples.", 40, least=1, most=MAX_WINDOW
    )
    validation_samples: int = parameter(
        "Errors in a row that the certified bound must cover to be validated.",
        200,
        least=1,
        most=MAX_WINDOW,
    )
    relearn: bool = parameter(
        "Start a new set after a change or a glitch, so that the bound can fall. Not for `paper`.",
        True,
    )
    adapt: bool = parameter(
        "Smooth law: `false` keeps the first guess's law, and still publishes its bound.", True
    )
    deadline: float | None = parameter(
        "Seconds a command may wait for a new estimate. Unset: 0.4 periods.", None, least=0
    )
    timeout: float = parameter(
        "Seconds a sample may go unanswered before the bound is marked stale.", 1.0, least=0.3
    )
    startup_wait: float = parameter(
        "Seconds from start-up that the controller waits for the estimator and its saved estimate.",
        5.0,
        least=0,
    )
    state_file: str = parameter(
        "File that the estimator starts from, if it exists, and saves to.", ""
    )
    save_period: float = parameter(
        "Seconds between saves. 0: only on request and at exit.", 30.0, least=0
    )
