"""The true tail of a statistic of correlated normal z-scores, by importance sampling along rays.

Write z = L x, with x standard normal, and x = r u, with u a unit vector. Along each direction u the statistic
passes its level at one radius, and the chance of a larger radius is a known χ² tail. The p-value is the mean
of that chance over directions, so only directions are random. This is directional simulation (Deák, Three
digit accurate multiple normal probabilities, Numerische Mathematik 35, 1980).

Read `sampler` first: it chooses the route. `statistic` evaluates a statistic quickly, `rays` finds the radii,
`proposal` draws directions where the tail lies, `tuning` fits that proposal, and `region` turns directions
into weights. `controls` and `estimate` average the weights, and `annealing` is the last resort. `curve` and
`critical` build on single tails.
"""
