// Unknowns at different times: an error after a checkpoint, and otherwise a note.
// says: the run starts again from t = 0, where `c` is, although `u` has reached t = 1
import "modules/problems" as problems;
let V = space(interval(0, 1, 2), lagrange(1));
let growth = |u| (ddt(u) - 1) * test(u) * dx;
let old = field(V, "u");
evolve(growth.call(old) == 0, [], #{ step: 0.25, end: 1 });
write("part.seam", [old]);
for onto in [V, space(interval(0, 1, 3), lagrange(2))] {
    let u = field(onto, "u");
    let c = field(onto, "c");
    let both = growth.call(u) + growth.call(c) == 0;
    u.assign(read_fields("part.seam").u);
    problems::refusal(|| evolve(both, [], #{ step: 0.25, end: 2 }), ["`u` is from a checkpoint of t = 1", "`c` is at t = 0", "start: 1"]);
    evolve(both, [], #{ start: 1, step: 0.25, end: 2 });
    assert_close([u.at([0.5]), c.at([0.5])], [2, 1]);
}
evolve(growth.call(old) + growth.call(field(V, "c")) == 0, [], #{ step: 0.25, end: 2 });
assert_close(old.at([0.5]), 3);
