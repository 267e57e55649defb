// set: n=20,28
// set: modes=1,5,13,31
// writes: poisson_sweep.csv
// writes: nonconforming.png
// writes: quadrature.png
import "../tests/checks/modules/independent" as independent;
let row = |n, count| errors.rows.find(|r| r.h == 1 / n && r.modes == count);
let known = independent::coupled_poisson().filter(|r| r[0] in sizes && r[2] == 2 && r[3] in modes);
assert(known.len() == 12);
for r in known {
    let meshes = if r[0] == r[1] { "conforming" } else { "nonconforming" };
    assert_close(row.call(r[0], r[3])[meshes], hypot(r[4], r[5]), #{ rel: 1e-3 });
}
assert_close(row.call(20, "one mesh").conforming, 0.02498052797, #{ rel: 1e-3 });

// The paper's remark: with two Gauss points many modes spoil the solution, and four repair it.
let at = |gauss, count| quadrature.rows.find(|r| r.gauss == gauss && r.modes == count && r.n == 28).error;
assert(at.call(2, 31) > 2 * at.call(2, 13));
assert(at.call(4, 31) < 1.1 * at.call(4, 13));
