print(“done”);
