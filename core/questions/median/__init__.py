"""Where do facilities make for the least travel, when everybody is served?"""
