// The bolts balance the seat and take all the pull, under which the foot starts to lift.
// set: h=10
// writes: bolted_bracket.vtu
// writes: bolted_bracket.png
assert_close(results.column("bolts"), results.column("seat"), #{ rel: 1e-8 });
assert_close(results.column("shear"), [0, pull], #{ abs: 1e-6 * pull });
let share = results.column("bolts")[0] / (2 * 300 * pi * 4^2);
assert(share > 0.3 && share < 1, `${share}`);
assert(results.column("bolts")[1] > results.column("bolts")[0]);
