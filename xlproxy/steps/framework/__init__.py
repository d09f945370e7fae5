"""What all steps share: their declaration, the job that they run in, and their result."""
