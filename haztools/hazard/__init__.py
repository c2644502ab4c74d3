"""The hazard at a site, as sums over its scenario table.

Read the modules in this order:

- `integral`: the hazard sum, and the level with a given rate;
- `logic_tree` and `shaking`: the ground motion of each row of the table;
- `site`: `SiteHazard`, whose methods lead to each of the results below;
- `curves`, `disaggregation`, `conditional`, `pot` and `joint`: one kind of result each.

The others build on these. `maps` repeats the sum at many sites.
"""
