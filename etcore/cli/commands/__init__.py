"""One module a command: each has a function `command`, and the module gives the command its name."""
