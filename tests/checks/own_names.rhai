// A script's own names come before newer built-in ones, without a remark.
fn jump(a, b) { a - b }
fn avg(values) { (values[0] + values[1]) / 2 }
const dS = 3;
fn area() { global::dS }
assert_close([jump(5, 2), avg([1, 2]), area()], [3, 1.5, 3]);

// They do so too when they are passed by name, while a built-in method stays within reach.
fn first(row) { row[0] }
fn second(row, index) { row[1] + index }
fn bdm(n) { n > 1 }
fn sqrt(n) { n.abs().sqrt() }
let rows = [[1, 3], [5, 7]];
assert_close([rows.map(avg), rows.map(Fn("first")), rows.map(second)], [[2, 6], [1, 5], [3, 8]]);
assert_close([1, 3].filter(bdm) + [-4].map(sqrt), [3, 2]);

fn sum(a) { a[0] - a[1] }
fn linspace(a, b, n) { n }
fn random(seed) { seed + 1 }
fn lookup(map, key) { map[key] }
assert_close([sum([5, 2]), linspace(0, 1, 7), lookup(#{ k: 2 }, "k")] + [1].map(random) + rows.map(sum), [3, 7, 2, 2, -2, -2]);
