// Programs load the original's addon to pass it as `nativeBinding`, where null means the usual one.
module.exports = null;
