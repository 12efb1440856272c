"""``method="burkov"``: the algorithms of the paper as it gives them, in exact fractions."""
