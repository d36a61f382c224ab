"""What turns the rules into jobs: their record, their start and their end."""
