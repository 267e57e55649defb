table(["h", "error"]).column("eror");
