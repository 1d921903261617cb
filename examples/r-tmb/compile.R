# Run once, on the kind of machine that will do the fits. So small a model needs no optimisation.
TMB::compile("recruitment.cpp", "-O0")
unlink("recruitment.o")
