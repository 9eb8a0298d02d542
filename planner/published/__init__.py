"""The four algorithms of Xu, Liang, Jia and Xu (2015). Each returns a parent for each node."""
