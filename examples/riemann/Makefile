# Which of the five problems, and along which axis.
TEST = 1
AXIS = x

#         left: rho u p             right: rho u p            end
problem_1 = 1 0 1                   0.125 0 0.1               0.2
problem_2 = 1 -2 0.4                1 2 0.4                   0.15
problem_3 = 1 0 1000                1 0 0.01                  0.012
problem_4 = 1 0 0.01                1 0 100                   0.035
problem_5 = 5.99924 19.5975 460.894 5.99242 -6.19633 46.0950  0.035
keys = define.rho_left= define.u_left= define.p_left= define.rho_right= define.u_right= define.p_right= time.end=
override SET := $(join $(keys),$(problem_$(TEST))) define.along_x=0 define.along_$(AXIS)=1 $(SET)

extent = $(if $(filter $1,$(AXIS)),1,0.05)
BOX = 0,0,0,$(call extent,x),$(call extent,y),$(call extent,z)
PERIODIC = $(foreach axis,$(filter-out $(AXIS),x y z),$(axis)min=$(axis)max)
SIZE = 0.02
STRATEGY = merge
DEGREE = 2
include ../../pipelines/stages.mk
