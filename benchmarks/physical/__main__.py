"""`python -m benchmarks.physical`, which takes options."""

from benchmarks.physical.command import main

if __name__ == "__main__":
    main()
