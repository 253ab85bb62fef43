"""`python -m benchmarks.arms`."""

from benchmarks.arms.command import main

if __name__ == "__main__":
    main()
