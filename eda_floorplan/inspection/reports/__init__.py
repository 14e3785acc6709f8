"""What an inspection hands back."""
