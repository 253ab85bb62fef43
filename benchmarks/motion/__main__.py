"""`python -m benchmarks.motion`, which takes options."""

from benchmarks.motion.command import main

if __name__ == "__main__":
    main()
