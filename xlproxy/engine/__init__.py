"""Random streams, vector maths, and the threads or cluster that run chunks of paths."""
