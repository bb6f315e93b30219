"""What the chapters of version 0.2 import, under the names of the modules that held it."""
