// set: n=20,28,40,56,80
// writes: west.png
// writes: east.png
import "../tests/checks/modules/published" as published;
let known = published::p1_p2_errors().filter(|r| r[0] in sizes);
assert(known.len() == errors.rows.len());
for r in known {
    let run = errors.rows.find(|run| run.n == r[0] && run.modes == r[1]);
    assert_close(run.west, r[2], #{ rel: 5e-3 });
    // With more modes the paper's errors in the east are not those of accurate integration.
    if run.modes <= 3 { assert_close(run.east, r[3], #{ rel: 1.1e-2 }); }
}
let rich = errors.rows.filter(|run| run.modes == 13);
for (half, k) in ["west", "east"] {
    let orders = rates(rich.map(|run| run.h), rich.map(|run| run[half]));
    assert_close(orders[-1], k + 1, #{ abs: 0.1 });
}
