<?xml version='1.0' encoding='us-ascii'?>
<testsuites tests="1" failures="0" skipped="0" errors="0">
  <testsuite name="plain.reference" tests="1" failures="0" skipped="0" errors="0">
    <testcase classname="plain.reference" name="q01.balance" />
  </testsuite>
</testsuites>
