// How much accuracy plain `couple(u)` costs. Each ratio is the H¹ error of the coupled solution over
// that of the same pieces solved apart, with the exact solution on their whole boundaries.
import "modules/coupling_cases" as cases;
let n = option("n", 24);
let plan = #{ problem: cases::names(), degree: option("degrees", [1, 2, 3, 4]), finer: option("finer", [1, 2, 4, 8]) };

let results = sweep(plan, |run| #{ ratio: cases::ratio(cases::make(run.problem, n, run.finer, run.degree)) });
write("default_basis.csv", results);

let worst = table(["problem", "worst ratio"]);
let ratios = results.column("ratio");
let problems = results.column("problem");
for name in cases::names() {
    worst.row([name, max(ratios.filter(|ratio, row| problems[row] == name))]);
}
worst.row(["five-piece flow", max([2, 3, 4].map(|degree| cases::ratio(cases::five_piece_flow(n, degree))))]);
print(worst);
