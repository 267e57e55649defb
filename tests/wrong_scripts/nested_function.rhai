if true {
    fn square(v) { v^2 }
}
