print("cover 1 2")
