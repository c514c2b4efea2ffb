BOX = 0,0,0,1,1,1
PERIODIC = xmin=xmax zmin=zmax
SIZE = 0.4
STRATEGY = merge
DEGREE = 2
include ../../pipelines/stages.mk
