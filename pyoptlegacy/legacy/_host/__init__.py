"""The host for old programs: compiles a user's routines and runs them in a child process."""
