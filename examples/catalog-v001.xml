<?xml version="1.0" encoding="UTF-8"?>
<!-- Tells Protégé where the vocabulary that bicycle.ttl imports lies. -->
<catalog prefer="public" xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">
    <uri name="urn:variantry:vocabulary" uri="../variantry/ontology/vocabulary.ttl"/>
</catalog>
