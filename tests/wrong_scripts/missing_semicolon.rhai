let n = 20
let h = 1 / n;
