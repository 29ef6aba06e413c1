# The development build: warnings as errors, sanitizers and compile_commands.json.
# Sources and options are listed in native/build.json, which binding.gyp reads too.
cmake_minimum_required(VERSION 3.19)
project(forklite C CXX)

set(FORKLITE_SANITIZE "" CACHE STRING "Value for -fsanitize, such as address,undefined")

set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS native/build.json)
file(READ native/build.json manifest)

function(read_manifest key result)
  string(JSON count LENGTH "${manifest}" ${key})
  math(EXPR last "${count} - 1")
  foreach(index RANGE ${last})
    string(JSON item GET "${manifest}" ${key} ${index})
    list(APPEND items "${item}")
  endforeach()
  set(${result} "${items}" PARENT_SCOPE)
endfunction()

function(ask_node result)
  execute_process(
    COMMAND node ${ARGN}
    WORKING_DIRECTORY "${CMAKE_SOURCE_DIR}"
    OUTPUT_VARIABLE answer
    OUTPUT_STRIP_TRAILING_WHITESPACE
    COMMAND_ERROR_IS_FATAL ANY)
  set(${result} "${answer}" PARENT_SCOPE)
endfunction()

read_manifest(sources sources)
read_manifest(defines defines)
read_manifest(sqliteOptions sqlite_options)
ask_node(sqlite_dir scripts/amalgamation.mjs)

if(FORKLITE_SANITIZE)
  # A report needs only line numbers, and the tests are too slow without optimisation.
  set(CMAKE_C_FLAGS_DEBUG "")
  set(CMAKE_CXX_FLAGS_DEBUG "")
  add_compile_options(-fsanitize=${FORKLITE_SANITIZE} -fno-omit-frame-pointer -O1 -g1)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${FORKLITE_SANITIZE})
  # Beside ASan, GCC's shared UBSan ignores log_path, and a child's report would go unnoticed.
  if(CMAKE_C_COMPILER_ID STREQUAL "GNU")
    add_link_options(-static-libubsan -Wl,--exclude-libs,libubsan.a)
  endif()
endif()

add_library(sqlite STATIC native/sqlite/amalgamation.c)
target_include_directories(sqlite PRIVATE native)
target_compile_definitions(sqlite PUBLIC ${sqlite_options})
target_include_directories(sqlite SYSTEM PUBLIC ${sqlite_dir})

add_library(forklite SHARED ${sources} ${CMAKE_JS_SRC})
set_target_properties(forklite PROPERTIES PREFIX "" SUFFIX ".node")
target_compile_definitions(forklite PRIVATE ${defines})
target_include_directories(forklite PRIVATE native)
target_include_directories(forklite SYSTEM PRIVATE ${CMAKE_JS_INC})
target_link_libraries(forklite PRIVATE sqlite ${CMAKE_JS_LIB} ${CMAKE_DL_LIBS})

if(NOT MSVC)
  target_compile_options(sqlite PRIVATE -w)
  target_compile_options(forklite PRIVATE -Wall -Wextra -Werror -fno-exceptions -fno-rtti)
endif()
