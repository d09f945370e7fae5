"""Speed, memory and accuracy beside the peers. Run `python -m benchmarks`, or name some of its parts."""
