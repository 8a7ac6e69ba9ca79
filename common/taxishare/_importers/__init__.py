"""From other programs' files to an instance."""
