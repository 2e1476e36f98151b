"""What `auto` is made of: reductions, the Lagrangian relaxation, local searches, branching and the portfolio."""
