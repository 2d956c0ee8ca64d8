"""Read and validate users' tables and settings."""
