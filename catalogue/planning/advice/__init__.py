"""What a trial's plots are best spent on: controls, second plots, or nothing. It searches and stores nothing."""
