"""The passes. Each is a function from a logical plan to a logical plan, and `compiler.pipeline` orders them.

The example under each shows the lines of the plan that it changes, and is run as a test.
"""
