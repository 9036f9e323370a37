"""What every process shares: scenarios, the two engines, and results."""
