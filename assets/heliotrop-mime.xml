<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-heliotrop">
    <comment>Heliotrop project</comment>
    <sub-class-of type="application/json"/>
    <glob pattern="*.helio"/>
  </mime-type>
</mime-info>
