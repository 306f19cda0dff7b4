"""What each closed candidate would add to a plan, alone or in place of one of its facilities."""
