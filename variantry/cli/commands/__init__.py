"""One file for each command, named as it is typed. Its `run` takes the flags, and gives the status.

Only the file of the command at hand is imported, so no command waits for another's libraries.
"""
