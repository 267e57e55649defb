// set: n=8
// set: degrees=1,2,4
// set: finer=1,4
// writes: default_basis.csv
for ratio in worst.column("worst ratio") { assert(ratio > 0.9 && ratio < 1.2, `${worst}`); }
