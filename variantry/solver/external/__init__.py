"""Other people's solvers, each in a process of its own.

Their native code may crash, hold the GIL for seconds, or take over signals. In a child process,
none of that reaches the program that embeds us, and a time limit can always be kept.
"""
