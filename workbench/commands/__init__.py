"""One module per `resus` command, each with a click command named `command`."""
