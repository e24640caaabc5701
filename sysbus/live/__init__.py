"""The only place with wall time, threads and sockets."""
