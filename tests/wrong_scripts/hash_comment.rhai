# the number of cells
let n = 20;
