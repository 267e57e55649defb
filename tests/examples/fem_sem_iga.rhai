// set: sizes=4,16
// writes: fem_sem_iga.vtu
// Each piece converges at its own order, or at what its neighbour lets through.
for (kind, k) in ["fem", "iga", "sem"] {
    let errors = results.column(kind);
    let order = log(errors[0] / errors[1]) / log(4);
    assert(order > [1.9, 2.7, 3][k], `${kind}: ${order}`);
}
