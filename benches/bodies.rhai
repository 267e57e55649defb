// Finds the interfaces of n × n × n bricks whose meshes do not match; `--set bent=true` curves them.
let n = option("n", 10);
let bent = option("bent", false);
let bodies = #{};
for i in 0..n { for j in 0..n { for k in 0..n {
    let cells = 3 + (i + j + k) % 2;
    let brick = box([i, j, k], [i + 1, j + 1, k + 1], [cells, cells, cells]);
    bodies[`b${i}_${j}_${k}`] = if bent { transform(brick, [x + 0.2 * sin(y), y + 0.2 * sin(z), z + 0.2 * sin(x)]) } else { brick };
} } }
let start = timestamp();
let omega = domain(bodies);
let seconds = start.elapsed;
assert(interfaces(omega).len() == 3 * n * n * (n - 1));
print(`${n * n * n} bodies, ${interfaces(omega).len()} interfaces, ${seconds} s`);
