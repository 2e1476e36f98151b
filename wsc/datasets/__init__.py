"""The OR-Library catalogue, the report's figures, generators and downloads."""
