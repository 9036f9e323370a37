"""The debugger, and the page of `mesa-contagion serve` that is built round it."""
