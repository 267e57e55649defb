// set: modes=1,5,13
// writes: multiplier_1.png
// writes: solution_5.png
// One mode is a constant, and more approach the exact derivative, as the two sides' derivatives do.
let constant = profiles[0].column("multiplier");
assert_close(min(constant), max(constant));
let distance = |profile, name| sqrt(profile.rows.reduce(|sum, r| sum + (r[name] - r.exact)^2, 0) / 101);
let distances = profiles.map(|profile| distance.call(profile, "multiplier"));
assert(distances[1] < distances[0] / 4 && distances[2] < distances[1] / 4, `${distances}`);
// The derivative reaches 2.6, so this is 1%.
for name in ["west", "east", "multiplier"] { assert(distance.call(profiles[2], name) < 0.026, name); }
