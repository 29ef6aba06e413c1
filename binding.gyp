# The release build, and the fallback where no prebuilt binary fits.
# Sources and options are listed in native/build.json, which CMakeLists.txt reads too.
{
  'variables': {
    'sqlite_dir': '<!(node scripts/amalgamation.mjs)',
  },
  'target_defaults': {
    'cflags!': ['-fno-omit-frame-pointer'],
    'defines': ["<!@(node -p \"require('./native/build.json').sqliteOptions.join(' ')\")"],
    'include_dirs': ['<(sqlite_dir)', 'native'],
    # Node and other addons carry their own SQLite, so no symbol of ours may be visible.
    'cflags': ['-fvisibility=hidden', '-flto=auto'],
    'xcode_settings': {
      'GCC_SYMBOLS_PRIVATE_EXTERN': 'YES',
      'MACOSX_DEPLOYMENT_TARGET': '11.0',
    },
  },
  'targets': [
    {
      'target_name': 'sqlite',
      'type': 'static_library',
      'sources': ['native/sqlite/amalgamation.c'],
      'cflags': ['-w'],
      'xcode_settings': {'WARNING_CFLAGS': ['-w']},
    },
    {
      'target_name': 'forklite',
      'dependencies': ['sqlite'],
      'sources': ['<!@(node scripts/unity-sources.mjs)'],
      'defines': ["<!@(node -p \"require('./native/build.json').defines.join(' ')\")"],
      'include_dirs': ["<!(node -p \"require('node-addon-api').include_dir\")"],
      'cflags_cc': ['-std=c++20', '-fvisibility-inlines-hidden'],
      'xcode_settings': {'CLANG_CXX_LANGUAGE_STANDARD': 'c++20'},
      'msvs_settings': {'VCCLCompilerTool': {'AdditionalOptions': ['/std:c++20']}},
      'conditions': [
        # -w, because SQLite is optimised at this step, which would bring its warnings back.
        ['OS=="linux"', {'ldflags': ['-flto=auto', '-w'], 'libraries': ['-ldl']}],
      ],
    },
  ],
}
