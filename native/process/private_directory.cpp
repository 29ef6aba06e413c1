#include "process/private_directory.h"

#ifdef _WIN32

#include "process/win32.h"
// These need windows.h.
#include <aclapi.h>

#include <memory>

namespace forklite::process {
namespace {

// The user of this process.
class CurrentUser {
 public:
  CurrentUser() {
    HANDLE token = nullptr;
    if (!OpenProcessToken(GetCurrentProcess(), TOKEN_QUERY, &token)) return;
    DWORD used = 0;
    GetTokenInformation(token, TokenUser, &answer_, sizeof answer_, &used);
    CloseHandle(token);
  }
  CurrentUser(const CurrentUser&) = delete;
  CurrentUser& operator=(const CurrentUser&) = delete;

  // Null if Windows would not tell.
  [[nodiscard]] PSID id() const { return answer_.user.User.Sid; }

  // The system and its administrators can take any file, whatever its rights say.
  [[nodiscard]] bool trusts(PSID other) const {
    return EqualSid(other, id()) || IsWellKnownSid(other, WinLocalSystemSid) ||
           IsWellKnownSid(other, WinBuiltinAdministratorsSid);
  }

 private:
  struct {
    TOKEN_USER user;
    BYTE id[SECURITY_MAX_SID_SIZE];
  } answer_{};
};

// It has its rights from the first moment, and inherits none.
void createDirectoryFor(const CurrentUser& user, const wchar_t* path) {
  struct {
    ACL list;
    BYTE entry[sizeof(ACCESS_ALLOWED_ACE) + SECURITY_MAX_SID_SIZE];
  } rights{};
  InitializeAcl(&rights.list, sizeof rights, ACL_REVISION);
  AddAccessAllowedAceEx(&rights.list, ACL_REVISION, OBJECT_INHERIT_ACE | CONTAINER_INHERIT_ACE,
                        FILE_ALL_ACCESS, user.id());
  SECURITY_DESCRIPTOR descriptor;
  InitializeSecurityDescriptor(&descriptor, SECURITY_DESCRIPTOR_REVISION);
  SetSecurityDescriptorOwner(&descriptor, user.id(), FALSE);
  SetSecurityDescriptorDacl(&descriptor, TRUE, &rights.list, FALSE);
  SetSecurityDescriptorControl(&descriptor, SE_DACL_PROTECTED, SE_DACL_PROTECTED);
  SECURITY_ATTRIBUTES attributes{sizeof attributes, &descriptor, FALSE};
  CreateDirectoryW(path, &attributes);
}

// Without a list, everybody has every right.
bool admitsOthers(const CurrentUser& user, ACL* rights) {
  if (rights == nullptr) return true;
  for (DWORD i = 0; i < rights->AceCount; ++i) {
    ACCESS_ALLOWED_ACE* entry = nullptr;
    if (!GetAce(rights, i, reinterpret_cast<void**>(&entry))) return true;
    const BYTE type = entry->Header.AceType;
    if (type == ACCESS_DENIED_ACE_TYPE) continue;
    if (type != ACCESS_ALLOWED_ACE_TYPE || !user.trusts(&entry->SidStart)) return true;
  }
  return false;
}

}  // namespace

Privacy makePrivateDirectory(const char* path) {
  const CurrentUser user;
  if (user.id() == nullptr) return Privacy::Foreign;
  const std::wstring name = widePath(path);
  createDirectoryFor(user, name.c_str());

  const DWORD kind = GetFileAttributesW(name.c_str());
  if (kind == INVALID_FILE_ATTRIBUTES) return Privacy::Missing;
  PSID owner = nullptr;
  ACL* rights = nullptr;
  PSECURITY_DESCRIPTOR descriptor = nullptr;
  if ((kind & FILE_ATTRIBUTE_DIRECTORY) == 0 ||
      GetNamedSecurityInfoW(name.c_str(), SE_FILE_OBJECT,
                            OWNER_SECURITY_INFORMATION | DACL_SECURITY_INFORMATION, &owner, nullptr,
                            &rights, nullptr, &descriptor) != ERROR_SUCCESS) {
    return Privacy::Foreign;
  }
  const std::unique_ptr<void, decltype(&LocalFree)> held(descriptor, LocalFree);
  if (owner == nullptr || !user.trusts(owner)) return Privacy::Foreign;
  return admitsOthers(user, rights) ? Privacy::Open : Privacy::Private;
}

}  // namespace forklite::process

#else

namespace forklite::process {

Privacy makePrivateDirectory(const char* /*path*/) { return Privacy::Missing; }

}  // namespace forklite::process

#endif
