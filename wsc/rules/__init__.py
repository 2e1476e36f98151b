"""What a problem's rules mean to the search. `residual` takes out what they settle, and `model` states the rest."""
