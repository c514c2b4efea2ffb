BOX = 0,0,0,0.5,1,0.5
PERIODIC = xmin=xmax zmin=zmax
SIZE = 0.2
STRATEGY = merge
DEGREE = 2
include ../../pipelines/stages.mk
