// A script's own names come before newer built-in ones, without a remark.
fn jump(a, b) { a - b }
fn avg(values) { (values[0] + values[1]) / 2 }
const dS = 3;
fn area() { global::dS }
assert_close([jump(5, 2), avg([1, 2]), area()], [3, 1.5, 3]);
