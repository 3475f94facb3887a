ellopt_find(cholmod cholmod.h libsuitesparse-dev)
ellopt_find(umfpack umfpack.h libsuitesparse-dev)
ellopt_find(suitesparseconfig SuiteSparse_config.h libsuitesparse-dev)
ellopt_find(lapacke lapacke.h liblapacke-dev)
if(NOT TARGET ext::metis)
  ellopt_find(metis metis.h libmetis-dev)
endif()
find_package(LAPACK REQUIRED)
ellopt_tool(solver ext::cholmod ext::umfpack ext::suitesparseconfig ext::metis ext::lapacke LAPACK::LAPACK
            ${CMAKE_DL_LIBS})

if(ELLOPT_TESTS)
  set(open_mpi OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
               PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe OMPI_MCA_pml=ob1)
  foreach(test solver_test_block_amg solver_test_dissection)
    add_test(NAME ${test}_on_3_ranks COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 3 $<TARGET_FILE:${test}>)
    set_tests_properties(${test}_on_3_ranks PROPERTIES ENVIRONMENT "${open_mpi}" TIMEOUT 120 RESOURCE_LOCK mpirun)
  endforeach()
endif()
