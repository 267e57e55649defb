// set: sizes=0.3,0.075
let errors = results.column("error");
for k in 0..angles.len() {
    let order = log(errors[2 * k] / errors[2 * k + 1]) / log(4);
    assert(abs(order - 2) < 0.15, `order ${order} at the angle ${angles[k]}`);
}
