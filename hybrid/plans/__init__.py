"""What a plan consists of and where it lies, for all that shows one."""
