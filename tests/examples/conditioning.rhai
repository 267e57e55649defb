// set: n=20,28
// writes: conditioning_raw.png
// writes: conditioning_orthonormal.png
import "../tests/checks/modules/published" as published;
let known = published::condition_numbers().filter(|r| r[0] in sizes);
assert(known.len() == numbers.rows.len());
for r in known {
    let run = numbers.rows.find(|run| run.n == r[0] && run.modes == r[1]);
    assert_close(run.orthonormal, r[3], #{ rel: 2e-3 });
    // Beyond 17 raw modes both numbers are round-off.
    if run.modes <= 17 { assert_close(run.raw, r[2], #{ rel: 2e-3 }); } else { assert(run.raw > 1e15); }
}
