BOX = -0.5,0,0,0.5,0.1,0.1
PERIODIC = ymin=ymax zmin=zmax
SIZE = 0.04
STRATEGY = merge
DEGREE = 2
include ../../pipelines/stages.mk
