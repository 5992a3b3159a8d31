# The object store's unit test, and copies of the store and the server for ThreadSanitizer.
target_link_libraries(store_test PRIVATE hmrt_store)

include(CheckLinkerFlag)
check_linker_flag(C -fsanitize=thread HMRT_HAS_TSAN)
if(HMRT_HAS_TSAN AND NOT HMRT_SANITIZE)
  hmrt_glob(store_sources ${PROJECT_SOURCE_DIR}/core/tiers/*.c ${PROJECT_SOURCE_DIR}/runtime/store/*.c)
  add_library(hmrt_store_tsan STATIC ${store_sources})
  target_include_directories(hmrt_store_tsan PUBLIC ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/runtime/include)
  target_compile_options(hmrt_store_tsan PUBLIC -fsanitize=thread -O1)
  target_link_options(hmrt_store_tsan PUBLIC -fsanitize=thread)
  target_link_libraries(hmrt_store_tsan PUBLIC hmrt_core Threads::Threads)

  add_executable(store_threads_tsan kvd/store_threads.c)
  target_link_libraries(store_threads_tsan PRIVATE hmrt_store_tsan)

  hmrt_glob(kvd_sources ${PROJECT_SOURCE_DIR}/samples/kvd/*.c)
  add_executable(kvd_tsan ${kvd_sources})
  target_link_libraries(kvd_tsan PRIVATE hmrt_store_tsan event_core)
endif()
