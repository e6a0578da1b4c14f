"""The entry point of the web app."""
