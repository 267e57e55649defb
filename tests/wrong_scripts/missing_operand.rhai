let h = 1 / ;
