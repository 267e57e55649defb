// writes: inf_sup.png
import "../tests/checks/modules/published" as published;
let rows = constants.rows;
for r in published::inf_sup_constants() {
    // An independent implementation agrees with the paper to 1e-5 at n = 20. On finer meshes the paper's
    // own error shows: it orthonormalises by sampling, and its points stop short of √2 as n grows.
    let tolerance = if r[0] == 20 { 1e-5 } else { 1e-4 };
    assert_close(rows.find(|run| run.n == r[0] && run.modes == r[1]).beta, r[2], #{ abs: tolerance });
}
