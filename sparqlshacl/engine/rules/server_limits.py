"""The rules that a server cannot run exactly, so that the data has to be fetched."""


def check_exactness(*a):
    pass
