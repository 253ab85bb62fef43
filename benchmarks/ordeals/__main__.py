"""python -m benchmarks.ordeals --help"""

from benchmarks.ordeals.command import main

if __name__ == "__main__":
    main()
