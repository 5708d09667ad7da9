"""The local web app: a thin floor over `api`, which keeps ordinary study files and run folders."""
