"""`python -m benchmarks.robot`, which takes options."""

from benchmarks.robot.command import main

if __name__ == "__main__":
    main()
